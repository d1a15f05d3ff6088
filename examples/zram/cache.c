/* A cache of 4 MiB of text records, of which a few are asked for far more often than the rest. */
#include <stdio.h>

enum { RECORDS = 4096, BYTES = 1024, LOOKUPS = 8000 };
static char records[RECORDS][BYTES];
static const char *const words[] = {"{\"sensor\": ", "\"status\": \"ok\", ", "\"unit\": \"celsius\", ", "\"floor\": ",
                                    "\"battery\": ",  "\"alarm\": false, ",   "\"room\": \"office\", ",  "}, "};
static unsigned noise = 1;

static unsigned below(unsigned limit) {
  noise = noise * 1664525 + 1013904223;
  return (noise >> 8) % limit;
}

static void fill(char *record) {
  for (char *end = record; end < record + BYTES - 32;) {
    for (const char *word = words[below(8)]; *word;) *end++ = *word++;
    for (int digits = below(4); digits > 0; digits--) *end++ = '0' + below(10);
  }
}

int main(void) {
  unsigned hash = 0;
  for (int i = 0; i < RECORDS; i++) fill(records[i]);
  for (int i = 0; i < LOOKUPS; i++) {
    const char *record = records[below(10) > 0 ? below(RECORDS / 10) : below(RECORDS)];
    while (*record) hash = 31 * hash + *record++;
  }
  printf("%08x\n", hash);
  return 0;
}
