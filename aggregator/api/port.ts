/** Where the API listens, and the commands look for it, unless told otherwise. */
export const DEFAULT_PORT = 8720;
