# Fills two pages, and forks.
# The child writes to only one of them.

        .text
        .globl  _start
_start: movl    $1, kept
        movl    $2, changed
        movl    $2, %eax        # fork()
        int     $0x80
        testl   %eax, %eax
        jnz     parent

child:  movl    kept, %ecx      # shares the page
        movl    $3, changed     # gets a copy
        jmp     exit

parent: movl    %eax, %ebx      # waitpid(child)
        movl    $7, %eax
        int     $0x80
        movl    changed, %ecx   # still 2

exit:   movl    $1, %eax        # exit(0)
        xorl    %ebx, %ebx
        int     $0x80

        .bss
kept:   .space  4096
changed: .space 4096
