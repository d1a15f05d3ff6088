/* Counts the sensor readings that lie above each of 40 thresholds. Unlike before.c, it keeps the values together. */
#include <stdio.h>

enum { READINGS = 12288, THRESHOLDS = 40 };

static int values[READINGS];
static char notes[READINGS][252]; /* few readings have one */

static void collect(void) {
  unsigned noise = 1;
  for (int i = 0; i < READINGS; i++) {
    noise = noise * 1664525 + 1013904223;
    values[i] = noise >> 22;
    if (i % 1024 == 0) sprintf(notes[i], "calibrated at %d", i);
  }
}

static int count_above(int threshold) {
  int count = 0;
  for (int i = 0; i < READINGS; i++) count += values[i] > threshold;
  return count;
}

int main(void) {
  long total = 0;
  collect();
  for (int i = 0; i < THRESHOLDS; i++) total += count_above(25 * i);
  printf("%ld above, %s\n", total, notes[1024]);
  return 0;
}
