// Sweeps more memory than the tests give it, in a heap block or a global. The tests find lines by their comments.
#include <stdlib.h>
#include <string.h>

enum { PAGE = 4096, BYTES = 3 << 20, SMALL = 64 * PAGE };

char table[BYTES];

static inline __attribute__((always_inline)) void bump(volatile char *byte) {
  ++*byte; // touch
}

__attribute__((noinline)) void sweep(char *bytes, int size, int rounds) {
  for (int round = 0; round < rounds; round++)
    for (int at = 0; at < size; at += PAGE)
      bump(bytes + at); // inlined
}

__attribute__((noinline)) int warm(void) {
  char *decoy = malloc(SMALL); // decoy
  sweep(decoy, SMALL, 1);
  return decoy[0];
}

__attribute__((noinline)) int work(int isGlobal) {
  char *bytes = isGlobal ? table : calloc(1, BYTES); // allocation
  sweep(bytes, BYTES, 3); // call
  return bytes[0];
}

int main(int argc, char **argv) {
  int first = warm();
  return work(argc > 1 && strcmp(argv[1], "global") == 0) + first != 4;
}
