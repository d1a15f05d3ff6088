#include <stdio.h>
#include <sys/mman.h>
int main(void) {
  char *s = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  char *p = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  printf("second view %s\n", mremap(s, 0, 4096, MREMAP_MAYMOVE) == MAP_FAILED ? "failed" : "ok");
  printf("dontunmap %s\n", mremap(p, 4096, 4096, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, 0) == MAP_FAILED ? "failed" : "ok");
}
