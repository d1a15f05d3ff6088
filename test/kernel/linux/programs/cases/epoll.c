#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/epoll.h>
int main(void) { puts(epoll_create1(0) >= 0 ? "ok" : strerror(errno)); }
