/* The example's board: a handful of 32-bit registers. It is no real part, so to run the example
 * on yours, replace this file and the two regions in image.ld.
 */

#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

typedef struct {
    uint32_t uart_data;
    uint32_t uart_flags;
    uint32_t milliseconds;
    uint32_t inputs;
    uint32_t lamps;
    uint32_t fault_display; /* from the lowest byte up: cause, output, 'A' or 'B', cut-off */
} board_registers;

#define BOARD ((volatile board_registers *)0x40000000u)

enum { UART_CAN_READ = 1, UART_CAN_WRITE = 2 };
enum { INPUT_REQUEST = 1, INPUT_ACKNOWLEDGE = 2 };
enum {
    LAMP_RUNNING = 1,
    LAMP_ENERGISED = 2,
    LAMP_LATCHED = 4,
    LAMP_NO_ANSWER = 8,
    LAMP_ISOLATED = 16
};

#endif
