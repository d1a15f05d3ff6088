# Writes to five pages in Belady's order.

        .text
        .globl  _start
_start: movl    $150, %eax      # mlock: leave only
        movl    $_start, %ebx   # 3 frames of 16
        movl    $10 * 4096, %ecx
        int     $0x80

        incl    page1
        incl    page2
        incl    page3
        incl    page4
        incl    page1
        incl    page2
        incl    page5
        incl    page1
        incl    page2
        incl    page3
        incl    page4
        incl    page5

        movl    $1, %eax        # exit(0)
        xorl    %ebx, %ebx
        int     $0x80

        .bss
locked: .space  9 * 4096
page1:  .space  4096
page2:  .space  4096
page3:  .space  4096
page4:  .space  4096
page5:  .space  4096
