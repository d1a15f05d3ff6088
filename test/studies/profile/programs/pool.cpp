// Has its own operator new, which hands out a global.
#include <cstddef>

static char arena[1 << 20];
static std::size_t used;

__attribute__((noipa)) void *operator new[](std::size_t bytes) {
  used += bytes;
  return arena + used - bytes;
}

int main() {
  volatile char *block = new char[100 * 4096]; // new
  for (int page = 0; page < 100; page++) block[page * 4096] = 1;
}
