/* Threads that fault, take a lock, read the time-stamp counter and get signals, so that any shift in time shows. */
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>
#include <x86intrin.h>

enum { THREADS = 3, PAGES = 40, ROUNDS = 2 };

char pages[THREADS][PAGES][4096];
unsigned long long mix;
int visits;
static volatile int alarms;
static pthread_barrier_t all_started;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void on_alarm(int signal) { alarms++; }

__attribute__((noipa)) void visit(char *page) { *page += 1; }

static void *work(void *own) {
  pthread_barrier_wait(&all_started);
  for (int i = 0; i < PAGES * ROUNDS; i++) {
    char *page = (char *)own + i % PAGES * 4096;
    visit(page);
    memset(page + 1, i, 300);
    pthread_mutex_lock(&lock);
    mix = mix * 31 + __rdtsc() + alarms;
    visits++;
    pthread_mutex_unlock(&lock);
  }
  return 0;
}

int main(void) {
  pthread_t threads[THREADS];
  pthread_barrier_init(&all_started, 0, THREADS);
  signal(SIGALRM, on_alarm);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 20000}, {0, 20000}}, 0);
  for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], 0, work, pages[i]);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], 0);
  printf("%d visits, %llx\n", visits, mix);
}
