#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <cpuid.h>
int main(void) { unsigned a, b, c, d; __cpuid(1, a, b, c, d); printf("mmx %d sse2 %d\n", d >> 23 & 1, d >> 26 & 1); fflush(stdout); __asm__("pxor %xmm0, %xmm0"); puts("ran"); }
