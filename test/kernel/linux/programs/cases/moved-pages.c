#define _GNU_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
static char *map(int pages) { return mmap(0, pages * 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); }
static void touch(volatile char *p, int pages) { for (int i = 0; i < pages; i++) p[i * 4096] = 1; }
static long faults(int who) { struct rusage u; getrusage(who, &u); return u.ru_minflt + u.ru_majflt; }
static void *other(void *unused) { touch(map(400), 400); return unused; }
int main(void) {
  char *p = map(256), *place = map(512);
  touch(p, 256);
  p = mremap(p, 256 * 4096, 512 * 4096, MREMAP_MAYMOVE | MREMAP_FIXED, place);
  long before = faults(RUSAGE_SELF);
  touch(p, 256);
  printf("moved pages fault again: %s\n", faults(RUSAGE_SELF) - before > 50 ? "yes" : "no");
  pthread_t thread;
  before = faults(RUSAGE_THREAD);
  pthread_create(&thread, 0, other, 0);
  pthread_join(thread, 0);
  printf("another thread's faults count as mine: %s\n", faults(RUSAGE_THREAD) - before > 50 ? "yes" : "no");
}
