# Touches one page of each kind.

        .text
        .globl  _start
_start: movl    answer, %eax    # read data
        incl    %eax
        movl    %eax, answer    # write data
        movl    zeros, %ebx     # read zeros
        movl    %eax, zeros     # write zeros

        movl    $1, %eax        # exit(0)
        int     $0x80

        .data
answer: .long   41
        .balign 4096

        .bss
zeros:  .space  4096
