top:
mov SPEED, 1500
jmp top
