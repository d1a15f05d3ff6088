// Allocates in every way, and then has each block's pages evicted and touched again. A comment names each site.
#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 4096, PAGES = 50, BYTES = PAGES * PAGE, NODES = 3000 };

// Each touch is one refault, at just that address.
__attribute__((noinline)) void refault(volatile char *byte) {
  *byte = 1;
  madvise((void *)((size_t)byte / PAGE * PAGE), PAGE, MADV_PAGEOUT);
  *byte = 1;
}

void sweep(char *bytes) {
  for (int at = 0; at < BYTES; at += PAGE) refault(bytes + at);
}

__attribute__((noinline)) void *xmalloc(size_t bytes) {
  void *block = malloc(bytes);
  if (!block) abort();
  return block;
}

void *thread(void *unused) {
  sweep(malloc(BYTES)); // thread
  return unused;
}

char *small[NODES][2], text[BYTES];

int main(int argc, char **argv) {
  char *block = malloc(BYTES); // malloc
  sweep(block);
  free(block);
  sweep(mmap(0, BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)); // mmap
  sweep(block = calloc(PAGES, PAGE)); // calloc
  sweep(realloc(block, 2 * BYTES)); // realloc
  if (posix_memalign((void **)&block, 64, BYTES) == 0) sweep(block); // posix_memalign
  sweep(aligned_alloc(PAGE, BYTES)); // aligned_alloc
  sweep(xmalloc(BYTES)); // xmalloc
  memset(text, 'a', BYTES - argc);
  sweep(strdup(text)); // strdup

  for (int i = 0; i < NODES; i++) {
    small[i][0] = malloc(24); // even
    small[i][1] = malloc(40); // odd
  }
  for (int i = 0; i < PAGES; i++) refault(small[60 * i][0] + 23), refault(small[60 * i][1]);
  for (int i = 0; i < PAGES; i++) {
    free(small[60 * i + 1][0]);
    refault(malloc(24)); // reused
  }

  pthread_t id;
  pthread_create(&id, 0, thread, 0);
  pthread_join(id, 0);
  block = malloc(BYTES); // forked
  if (fork() == 0) sweep(block);
  else wait(0);
  return 0;
}
