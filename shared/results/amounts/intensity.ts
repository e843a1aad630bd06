/** The rates, mm/h of water, from which precipitation is moderate and heavy. */
export const INTENSITY_MMH = { drizzle: [0.1, 0.5], rain: [2.5, 7.6], snow: [1.25, 2.5] };

/** The rate from which a shower is violent, in the WMO's terms. */
export const VIOLENT_MMH = 50;
