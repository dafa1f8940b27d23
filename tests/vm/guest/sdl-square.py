"""An SDL2 program, which shows a green square on red until it is stopped."""

import ctypes

VIDEO, FULL_SCREEN = 0x20, 0x1001

sdl = ctypes.CDLL("libSDL2-2.0.so.0")
sdl.SDL_GetError.restype = ctypes.c_char_p
sdl.SDL_CreateWindow.restype = sdl.SDL_CreateRenderer.restype = ctypes.c_void_p
if sdl.SDL_Init(VIDEO):
    raise SystemExit(sdl.SDL_GetError())
window = ctypes.c_void_p(sdl.SDL_CreateWindow(b"square", 0, 0, 240, 320, FULL_SCREEN))
renderer = ctypes.c_void_p(sdl.SDL_CreateRenderer(window, -1, 0))
if not renderer:
    raise SystemExit(sdl.SDL_GetError())
sdl.SDL_ShowCursor(0)
while not sdl.SDL_HasEvent(0x100):
    sdl.SDL_SetRenderDrawColor(renderer, 255, 0, 0, 255)
    sdl.SDL_RenderClear(renderer)
    sdl.SDL_SetRenderDrawColor(renderer, 0, 255, 0, 255)
    sdl.SDL_RenderFillRect(renderer, (ctypes.c_int * 4)(10, 20, 30, 30))
    sdl.SDL_RenderPresent(renderer)
    sdl.SDL_Delay(200)
    sdl.SDL_PumpEvents()
