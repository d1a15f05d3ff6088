// Faults on stacks that are hard to unwind, and on data of every kind. Each step touches PAGES fresh pages.
#include <alloca.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define KEPT __attribute__((noinline, noclone))
enum { PAGE = 4096, PAGES = 40, BYTES = PAGES * PAGE };

#define FRESH(name) char name[BYTES] __attribute__((aligned(PAGE)))
FRESH(sorted); FRESH(signalled); FRESH(informed); FRESH(threaded); FRESH(aligned); FRESH(forked); FRESH(deep);

KEPT void touch(volatile char *bytes) {
  for (int at = 0; at < BYTES; at += PAGE) bytes[at] = 1;
}

KEPT int compare(const void *a, const void *b) {
  touch(sorted);
  return *(int *)a - *(int *)b;
}

KEPT void handle(int signal) { touch(signalled); }
KEPT void inform(int signal, siginfo_t *info, void *context) { touch(informed); }
KEPT void interrupted(int signal) { kill(getpid(), signal); }

KEPT void onStack(void) {
  char bytes[BYTES];
  touch(bytes);
}

KEPT void *thread(void *unused) {
  touch(threaded);
  onStack();
  return unused;
}

KEPT void realigned(int size) {
  volatile char line[64] __attribute__((aligned(64))), *more = alloca(size);
  line[0] = more[0] = 0;
  touch(aligned);
}

KEPT void recurse(int depth) {
  if (depth > 0) recurse(depth - 1);
  else touch(deep);
}

int main(int argc, char **argv) {
  int numbers[] = {2, 1};
  qsort(numbers, 2, sizeof *numbers, compare);
  signal(SIGUSR1, handle);
  sigaction(SIGUSR2, &(struct sigaction){.sa_sigaction = inform, .sa_flags = SA_SIGINFO}, 0);
  interrupted(SIGUSR1);
  interrupted(SIGUSR2);
  pthread_t id;
  pthread_create(&id, 0, thread, 0);
  pthread_join(id, 0);
  realigned(argc);
  onStack();
  recurse(300);
  touch(mmap(0, BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)); // mapping

  int file = open(argv[1], O_RDONLY);
  touch(mmap(0, BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE, file, 0));
  for (int page = PAGES; page < 2 * PAGES; page++) pread(file, numbers, 1, page * PAGE); // read
  if (fork() == 0) touch(forked);
  else wait(0);
  return 0;
}
