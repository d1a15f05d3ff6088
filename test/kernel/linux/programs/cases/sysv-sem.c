#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/sem.h>
int main(void) { int id = semget(IPC_PRIVATE, 1, 0600); puts(id >= 0 ? "ok" : strerror(errno)); semctl(id, 0, IPC_RMID); }
