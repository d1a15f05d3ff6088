#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
int main(void) { int word = 0; puts(syscall(SYS_futex, &word, 6, 0, 0) == 0 ? "ok" : strerror(errno)); }
