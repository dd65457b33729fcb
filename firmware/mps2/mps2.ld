/* Arm's MPS2 with the AN386 Cortex-M4, as QEMU has it. All of its memory is RAM. */

MEMORY
{
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 4M
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 4M

    /* A bench's NAME.nvm that is loaded here has its flash image at the store. */
    NVM_HEADER (r) : ORIGIN = 0x21000000, LENGTH = 64
    STORE (rw) : ORIGIN = 0x21000040, LENGTH = 1M
}

nvm_header = ORIGIN(NVM_HEADER);
uart_registers = 0x40004000;
mps2_cycles = 0x40028018;

INCLUDE cortex_m4.ld
