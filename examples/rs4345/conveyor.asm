; Runs a pallet up to the sensor on IN1, indexes it through three stations, and brings it back.

TURN   = 1                      ; values of MODE_ROTATION
INDEX  = 2
GO_TO  = 3
PITCH  = 240                    ; counts between stations: 5 turns of 48

        mov DEC, 40
        mov OFFSET_CONST, PITCH
        mov TARGET_POSITION1, 0
        mov POSITION_N, 1

cycle:  mov MODE_ROTATION, TURN
        mov SPEED, 600
        mov START, 1
        mov BX, 1
seek:   mov AX, IN1
        jne seek                ; compares AX with BX
        mov STOP, 1
        call settle

        mov MODE_ROTATION, INDEX
        mov SPEED, 1500
        for 3
            mov START, 1
            call settle
        next

        mov MODE_ROTATION, GO_TO
        mov START, 1
        call settle
        jmp cycle

; Waits until the motor has stopped, and half a second more.
settle: mov BX, 0
moving: mov AX, STATUS
        jne moving
        delay 500 ms
        ret
