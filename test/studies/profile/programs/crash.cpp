// Crashes in the way that its argument names.
#include <cstdlib>

namespace app {
__attribute__((noinline)) int descend(int depth) {
  volatile char room[200];
  room[0] = depth;
  return descend(depth + 1) + room[0]; // descend
}

inline __attribute__((always_inline)) int load(volatile int *address) {
  return *address; // load
}

__attribute__((noinline)) int fail(char how, int *address, int (*function)()) {
  if (how == 'a') std::abort(); // abort
  if (how == 'c') return function() + 1; // call
  if (how == 'o') return descend(0) + 1;
  return load(address) + 1; // inlined
}
} // namespace app

int main(int, char **argv) {
  return app::fail(argv[1][0], (int *)argv[2], (int (*)())argv[2]) + 1; // main
}
