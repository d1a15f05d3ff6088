/* Counts the sensor readings that lie above each of 40 thresholds. It is slow in 2 MiB: see after.c. */
#include <stdio.h>

enum { READINGS = 12288, THRESHOLDS = 40 };

struct reading {
  int value;
  char note[252]; /* few readings have one */
};
static struct reading readings[READINGS];

static void collect(void) {
  unsigned noise = 1;
  for (int i = 0; i < READINGS; i++) {
    noise = noise * 1664525 + 1013904223;
    readings[i].value = noise >> 22;
    if (i % 1024 == 0) sprintf(readings[i].note, "calibrated at %d", i);
  }
}

static int count_above(int threshold) {
  int count = 0;
  for (int i = 0; i < READINGS; i++) count += readings[i].value > threshold;
  return count;
}

int main(void) {
  long total = 0;
  collect();
  for (int i = 0; i < THRESHOLDS; i++) total += count_above(25 * i);
  printf("%ld above, %s\n", total, readings[1024].note);
  return 0;
}
