// Figures that the code and the style sheet must agree on.

/** The height of every row of a list, in pixels. */
export const ROW_HEIGHT = 28;

/** The time between two looks at the caches, in milliseconds. Bars glide for as long. */
export const LOOK_INTERVAL = 250;
