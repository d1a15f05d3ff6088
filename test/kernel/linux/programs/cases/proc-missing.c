#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
int main(void) {
  const char *files[] = {"/proc/self/smaps", "/proc/self/pagemap", "/proc/loadavg", "/proc/cpuinfo"}, *keys[] = {"VmLck:", "VmSwap:", "RssAnon:"};
  static char text[8192];
  for (int i = 0; i < 4; i++) printf("%s %d\n", files[i], access(files[i], F_OK) == 0);
  read(open("/proc/self/status", O_RDONLY), text, sizeof text - 1);
  for (int i = 0; i < 3; i++) printf("%s %d\n", keys[i], strstr(text, keys[i]) != 0);
}
