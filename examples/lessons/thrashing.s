# Works through 24 pages, 50 times over.

        .text
        .globl  _start
_start: movl    $50, %edx
pass:   movl    $pages, %esi
next:   incl    (%esi)
        movl    $10000, %ecx    # compute
work:   loop    work
        addl    $4096, %esi
        cmpl    $end, %esi
        jb      next
        decl    %edx
        jnz     pass

        movl    $1, %eax        # exit(0)
        xorl    %ebx, %ebx
        int     $0x80

        .bss
pages:  .space  24 * 4096
end:
