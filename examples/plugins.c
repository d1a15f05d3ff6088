/*
 * A program with 256 plugins. It starts each of them, and then runs only the one that its argument names. As in most
 * programs, the little code that a launch needs lies scattered among much that it does not.
 */
#include <stdio.h>
#include <string.h>

static struct plugin {
  const char *name;
  int (*run)(void);
} plugins[256];
static int count;

/* Each plugin's 12 KiB of no-ops stand for its real work. */
#define PLUGIN(n)                                          \
  static int run_##n(void) {                               \
    __asm__ volatile(".fill 12000 + 0x" #n ", 1, 0x90");   \
    return 0x##n;                                          \
  }                                                        \
  __attribute__((noinline)) static void start_##n(void) {  \
    plugins[count++] = (struct plugin){#n, run_##n};       \
  }
#define START(n) start_##n();

#define SIXTEEN(each, n)                                                                       \
  each(n##0) each(n##1) each(n##2) each(n##3) each(n##4) each(n##5) each(n##6) each(n##7)      \
  each(n##8) each(n##9) each(n##a) each(n##b) each(n##c) each(n##d) each(n##e) each(n##f)
#define ALL(each)                                                                              \
  SIXTEEN(each, 0) SIXTEEN(each, 1) SIXTEEN(each, 2) SIXTEEN(each, 3) SIXTEEN(each, 4)         \
  SIXTEEN(each, 5) SIXTEEN(each, 6) SIXTEEN(each, 7) SIXTEEN(each, 8) SIXTEEN(each, 9)         \
  SIXTEEN(each, a) SIXTEEN(each, b) SIXTEEN(each, c) SIXTEEN(each, d) SIXTEEN(each, e) SIXTEEN(each, f)

ALL(PLUGIN)

int main(int argc, char **argv) {
  ALL(START)
  for (int i = 0; i < count; i++) {
    if (argc > 1 && strcmp(argv[1], plugins[i].name) == 0) printf("plugin %s gives %d\n", argv[1], plugins[i].run());
  }
  printf("%d plugins\n", count);
  return 0;
}
