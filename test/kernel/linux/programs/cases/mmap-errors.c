#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
static void say(const char *what, int failed) { printf("%s: %s\n", what, failed ? strerror(errno) : "ok"); }
int main(void) {
  char name[] = "/tmp/caseXXXXXX";
  extern int mkstemp(char *);
  int rw = mkstemp(name), wo = open(name, O_WRONLY);
  unlink(name); ftruncate(rw, 4096);
  say("length 0, write-only file", mmap(0, 0, PROT_READ, MAP_SHARED, wo, 0) == MAP_FAILED);
  say("neither shared nor private, write-only file", mmap(0, 4096, PROT_READ, 0, wo, 0) == MAP_FAILED);
  say("validate, unknown flag", mmap(0, 4096, PROT_READ, MAP_SHARED_VALIDATE | 0x400, rw, 0) == MAP_FAILED);
  char *p = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, rw, 0);
  mlock(p, 4096);
  say("invalidate a locked page", msync(p, 4096, MS_INVALIDATE));
}
