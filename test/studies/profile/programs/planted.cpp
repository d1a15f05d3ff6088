// As planted.c, with a namespace, a class and the standard library's allocator.
#include <cstring>
#include <vector>

namespace grid {
enum { PAGE = 4096, BYTES = 3 << 20, SMALL = 64 * PAGE };

char table[BYTES];

struct Cell {
  static inline __attribute__((always_inline)) void bump(volatile char *byte) {
    *byte = *byte + 1; // touch
  }
};

template <typename Byte> __attribute__((noinline)) void sweep(Byte *bytes, int size, int rounds) {
  for (int round = 0; round < rounds; round++)
    for (int at = 0; at < size; at += PAGE)
      Cell::bump(bytes + at); // inlined
}

__attribute__((noinline)) int warm() {
  std::vector<char> decoy(SMALL); // decoy
  sweep(decoy.data(), SMALL, 1);
  return decoy[0];
}

__attribute__((noinline)) int work(bool isGlobal) {
  std::vector<char> block;
  block.reserve(isGlobal ? 1 : BYTES); // allocation
  char *bytes = isGlobal ? table : block.data();
  sweep(bytes, BYTES, 3); // call
  return bytes[0];
}
} // namespace grid

int main(int argc, char **argv) {
  int first = grid::warm();
  return grid::work(argc > 1 && std::strcmp(argv[1], "global") == 0) + first != 4;
}
