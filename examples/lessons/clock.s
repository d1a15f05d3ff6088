# Writes to 16 pages in turn, three times,
# and reads one hot page all the while.

        .text
        .globl  _start
_start: movl    $3, %edx
pass:   movl    $pages, %esi
next:   movl    hot, %eax
        movl    %edx, (%esi)
        addl    $4096, %esi
        cmpl    $end, %esi
        jb      next
        decl    %edx
        jnz     pass

        movl    $1, %eax        # exit(0)
        xorl    %ebx, %ebx
        int     $0x80

        .bss
hot:    .space  4096
pages:  .space  16 * 4096
end:
