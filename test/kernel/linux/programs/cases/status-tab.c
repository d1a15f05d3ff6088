#include <stdio.h>
#include <string.h>
int main(void) {
  static char text[8192];
  fread(text, 1, sizeof text - 1, fopen("/proc/self/status", "r"));
  printf("tab after VmSize %d, after VmRSS %d\n", !!strstr(text, "VmSize:\t"), !!strstr(text, "VmRSS:\t"));
}
