/* Output 0 follows a request input, a button acknowledges, and a display names the fault.
 * The build defines UNIT_ADDRESS and CHANNEL_ADDRESS.
 */

#include "board.h"
#include "safe_output.h"

static size_t read_uart(void *context, uint8_t *characters, size_t size)
{
    size_t count = 0;
    (void)context;
    while (count < size && BOARD->uart_flags & UART_CAN_READ) {
        characters[count++] = (uint8_t)BOARD->uart_data;
    }
    return count;
}

static size_t write_uart(void *context, const uint8_t *characters, size_t size)
{
    size_t count = 0;
    (void)context;
    while (count < size && BOARD->uart_flags & UART_CAN_WRITE) {
        BOARD->uart_data = characters[count++];
    }
    return count;
}

static uint32_t read_clock(void *context)
{
    (void)context;
    return BOARD->milliseconds;
}

static void show(const sou_reply *status)
{
    if (!status) {
        BOARD->lamps = LAMP_NO_ANSWER;
        return;
    }
    BOARD->lamps = (status->state == SOU_STATE_RUNNING ? LAMP_RUNNING : 0u) |
                   (status->energised & 1u ? LAMP_ENERGISED : 0u) |
                   (status->isolated ? LAMP_ISOLATED : 0u) |
                   (status->state == SOU_STATE_LATCHED ? LAMP_LATCHED : 0u);

    sou_finding finding;
    sou_find_cause(&finding, status);
    BOARD->fault_display = (uint32_t)finding.cutoff << 24 | (uint32_t)finding.found_by << 16 |
                           (uint32_t)finding.output << 8 | finding.cause;
}

int main(void)
{
    static const sou_io io = {read_uart, write_uart, read_clock, NULL};
    static sou_port port;
    sou_init(&port, &io, UNIT_ADDRESS, CHANNEL_ADDRESS);

    /* A button that is down at power-up has not been pressed. */
    for (uint32_t before = INPUT_ACKNOWLEDGE;;) {
        const uint32_t inputs = BOARD->inputs;
        if (inputs & ~before & INPUT_ACKNOWLEDGE) {
            sou_acknowledge(&port);
        }
        before = inputs;
        sou_poll(&port, inputs & INPUT_REQUEST ? 1u : 0u);
        show(sou_status(&port));
    }
}
