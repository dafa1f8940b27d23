/* Prints the finger events that SDL gives an application. */
#include <SDL.h>
#include <stdio.h>

static void print_finger(const char *phase, const SDL_TouchFingerEvent *finger)
{
	printf("%s %f %f\n", phase, finger->x, finger->y);
}

int main(void)
{
	SDL_Event event;

	if (SDL_Init(SDL_INIT_VIDEO) != 0) {
		fprintf(stderr, "SDL_Init: %s\n", SDL_GetError());
		return 1;
	}
	printf("touch devices: %d\n", SDL_GetNumTouchDevices());

	for (;;) {
		while (SDL_PollEvent(&event)) {
			if (event.type == SDL_FINGERDOWN)
				print_finger("down", &event.tfinger);
			else if (event.type == SDL_FINGERMOTION)
				print_finger("move", &event.tfinger);
			else if (event.type == SDL_FINGERUP)
				print_finger("up", &event.tfinger);
			else if (event.type == SDL_QUIT)
				return 0;
		}
		/* SDL_WaitEvent would poll every millisecond, which starves an emulated guest. */
		SDL_Delay(50);
	}
}
