#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
int main(void) { puts(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK) >= 0 ? "ok" : strerror(errno)); }
