# Reads 48 pages of its own file in order,
# and computes a while after each.

        .text
        .globl  _start
_start: movl    $table, %esi
next:   addl    (%esi), %edx
        movl    $100000, %ecx
work:   loop    work
        addl    $4096, %esi
        cmpl    $end, %esi
        jb      next

        movl    $1, %eax        # exit(0)
        xorl    %ebx, %ebx
        int     $0x80

        .data
table:  .fill   48 * 1024, 4, 1
end:
