export const MAINS_HZ = [50, 60];
/** How far a grid strays from its nominal frequency, as a share of it. */
export const MAINS_TOLERANCE = 0.006;
