#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
unsigned char ret[] = {0xc3};
int main(void) { ((void (*)(void))ret)(); puts("ran data"); }
