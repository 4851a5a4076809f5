/* From reset to main, on either processor. */

#include <stdint.h>

/* From image.ld. */
extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

int main(void);
void start(void);

/* Commands nothing, so the channel's watchdog drops the outputs. */
static void halt(void)
{
    for (;;) {
    }
}

void start(void)
{
    const uint32_t *source = data_image;
    for (volatile uint32_t *word = data_start; word < data_end; word++) {
        *word = *source++;
    }
    for (volatile uint32_t *word = bss_start; word < bss_end; word++) {
        *word = 0;
    }
    main();
    halt();
}

#if defined(__arm__)

void reset(void) __attribute__((alias("start")));

static const struct {
    uint32_t *stack;
    void (*handlers[6])(void); /* reset, the NMI and the four faults */
} vectors __attribute__((section(".reset"), used)) = {
    stack_top,
    {start, halt, halt, halt, halt, halt},
};

#elif defined(__powerpc__) || defined(__PPC__)

/* A classic core takes its reset at 0x100 into the vectors. The branch is for a loader that jumps to
 * the image's first word.
 */
__asm__(".pushsection .reset, \"ax\"\n"
        "    b reset\n"
        ".org 0x100\n"
        ".globl reset\n"
        "reset:\n"
        "    lis 1, (stack_top - 16)@ha\n"
        "    addi 1, 1, (stack_top - 16)@l\n"
        "    b start\n"
        ".popsection\n");

#else
#error "the example starts on a Cortex-M or a PowerPC"
#endif
