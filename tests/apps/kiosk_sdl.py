"""A blue SDL2 window that prints its clicks. Like many SDL loops, it ignores the quit event that
SDL makes of SIGTERM."""

import struct
from ctypes import CDLL, c_char_p, c_void_p, create_string_buffer

INIT_VIDEO, RESIZABLE, MOUSE_BUTTON_UP = 0x20, 0x20, 0x402

sdl = CDLL("libSDL2-2.0.so.0")
sdl.SDL_CreateWindow.restype = sdl.SDL_CreateRenderer.restype = c_void_p
sdl.SDL_GetError.restype = sdl.SDL_GetCurrentVideoDriver.restype = c_char_p
assert sdl.SDL_Init(INIT_VIDEO) == 0, sdl.SDL_GetError()
window = c_void_p(sdl.SDL_CreateWindow(b"SDL", 0, 0, 100, 100, RESIZABLE))
renderer = c_void_p(sdl.SDL_CreateRenderer(window, -1, 0))
assert renderer, sdl.SDL_GetError()
sdl.SDL_SetRenderDrawColor(renderer, 0, 0, 255, 255)

event = create_string_buffer(56)
while True:
    sdl.SDL_RenderClear(renderer)
    sdl.SDL_RenderPresent(renderer)
    if sdl.SDL_WaitEventTimeout(event, 500):
        kind, x, y = struct.unpack_from("I16xii", event)
        if kind == MOUSE_BUTTON_UP:
            print(f"{sdl.SDL_GetCurrentVideoDriver().decode()} click {x} {y}", flush=True)
