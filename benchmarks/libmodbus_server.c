/* A Modbus RTU server with ten input registers at 3000h and no motor: libmodbus_server PATH. */
#include <errno.h>
#include <modbus.h>

#include "ends.h"

int main(int argc, char **argv)
{
    if (argc != 2)
        errx(2, "usage: libmodbus_server PATH");
    modbus_mapping_t *map = modbus_mapping_new_start_address(0, 0, 0, 0, 0, 0, 0x3000, 10);
    modbus_t *server = modbus_new_rtu(argv[1], 115200, 'E', 8, 1);
    modbus_set_slave(server, 1);
    modbus_set_socket(server, offer_terminal(argv[1]));

    uint8_t request[MODBUS_RTU_MAX_ADU_LENGTH];
    for (int size; (size = modbus_receive(server, request)) >= 0;)
        modbus_reply(server, request, size, map);
    errx(1, "%s", modbus_strerror(errno));
}
