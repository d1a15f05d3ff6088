/* Fills more pages than fit in RAM, so that the first are in swap when it calls `finish`. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { PAGES = 160 };

char pages[PAGES][4096] __attribute__((aligned(4096)));
char untouched[4][4096] __attribute__((aligned(4096)));
int filled;
double ratio = 1.5;
__thread int own = 7;

int add(int a, int b) { return a + b; }

static void fill(int index) {
  snprintf(pages[index], 32, "page number %d", index);
  filled++;
}

static int finish(int total) {
  int twice = add(total, total);
  printf("%d: %s, %s\n", twice, pages[3], untouched[2]);
  return twice % 7;
}

static void on_signal(int signal) { puts("handled"); }

int main(int count, char **args) {
  const char *what = count > 1 ? args[1] : "";
  signal(SIGUSR1, on_signal);
  if (!strcmp(what, "crash")) *(volatile int *)16 = 1;
  if (!strcmp(what, "raise")) raise(SIGUSR1), raise(SIGUSR1);
  if (!strcmp(what, "pause")) pause();
  if (!strcmp(what, "exec")) execl("/proc/self/exe", args[0], NULL);
  if (!strcmp(what, "spin")) for (puts("spinning"), fflush(stdout);;) own++;
  for (int i = 0; i < PAGES; i++) fill(i);
  close(-1);
  return finish(filled);
}
