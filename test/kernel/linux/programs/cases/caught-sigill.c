#include <signal.h>
#include <stdio.h>
#include <unistd.h>
static char byte;
static void caught(int signal) { write(1, "SIGILL\n", 7); _exit(0); }
int main(void) { signal(SIGILL, caught); __asm__ volatile("clflush %0" : "+m"(byte)); puts("flushed"); }
