// The numbers for a rotating antenna's sectors, marked as in ../priors.ts. Powers are shares of the gate's mean.

/** What dry ground can leave once its mean over the turns is taken out. */
export const RESIDUE = {
  /** Trees in a gale sway with this standard deviation, and with exponential tails. [judgement] */
  swayMps: 0.33,
  /** Two Gaussians that follow those tails: each one's share, and its variance over the whole's. [theory] */
  tails: [
    [0.8, 0.6],
    [0.2, 2.6],
  ],
  /** One Gaussian fitted to them is up to this wide, and holds up to this share of the beam's passage. [simulation] */
  fitted: { widthMps: 0.42, passageShare: 0.25 },
  /** An error of azimuth leaves at most this share of the ground's echo, once the turns are aligned. [simulation] */
  shiftedShare: 0.02,
  /** One patch of ground departs from the mean shape of each of the two by up to this factor. [simulation] */
  margin: { swaying: 1.3, shifted: 2.5 },
  /** Side lobes pass this many times as fast as the beam's width, and can leave this share. [theory, simulation] */
  sideLobes: { passages: 3.3, share: 0.02 },
  /** The flank of a far stronger echo, at a window's edge, adds this variance in bins for each unit of contrast. [simulation] */
  flank: { fromContrast: 3, bins2: 0.3, mostBins2: 3 },
  /** No weather is claimed under this share of the ground's echo: a transmitter's ripple of 10% leaves as much. [theory] */
  leastShare: 0.003,
  /** Nor is a line narrower than this, under this share of it. [judgement] */
  line: { widthMps: 0.25, share: 0.05 },
  /** Ground that leaves more than this share of its echo is flagged as swaying. [judgement] */
  swayingShare: 0.03,
};

/** The contrast is the variance, along the azimuth, of what repeats at every turn. */
export const CONTRAST = {
  /** That of ground is this times its power squared, within a factor of exp(logSd). [simulation] */
  ofGround: { share: 0.7, logSd: 1.2 },
  /** That of weather is this over the turns, within a factor of exp(logSd). [simulation] */
  ofWeather: { overTurns: 2, logSd: 0.6 },
  /** Ground is shown by a contrast of this over the turns, in a white gate and in one that flickers. [simulation] */
  shownOverTurns: { white: 1.2, flickering: 3 },
};

/** Beliefs about an echo. Each has long tails. */
export const BELIEF = {
  /** The scatterers' own width. [judgement] */
  width: { medianMps: 0.9, logSd: 1, leastMps: 0.1 },
  /** Rain that comes and goes raises its self term, and only chance lowers it. [simulation] */
  swell: { logSdAbove: 0.3, logSdBelow: 0.15 },
  /** The hump at rest is these shares of the ground's and of the scatterers' power squared. [simulation] */
  atRest: { ofGround: 0.02, ofScatterers: 0.04, logSd: 1.5 },
};

export const SECTOR = {
  /** The ground's pattern ties neighbouring bins together, beyond what the window does. [simulation] */
  binsPerValue: 2.5,
  /** A Gaussian follows a hump down to this share of its peak. [simulation] */
  skirtShare: 0.002,
  /** Evidence for a further hump, such as a second layer's, from which a fit is flagged. [judgement] */
  poorFitNats: 20,
  /** Narrow snow by weak ground looks like trees by weak rain. Models this close that differ this much say nothing. [judgement] */
  twin: { nats: 1.5, factor: 3 },
  /** A fainter reference than this share of the echo is not claimed. [judgement] */
  leastReference: 0.03,
  /** A hump stands apart from rest, or from the Nyquist speed, if it is this many of its widths away. [simulation] */
  apartWidths: 1.5,
  /** A gate's floor is noise up to this many times the quiet gates'. Interference and uneven pulses add more. [judgement] */
  mostNoise: 3,
  /** An echo with no steady part may still be trees, or a drifting magnetron's ground, unless this tells against it. [simulation] */
  movingNats: 5,
  /** Such an echo is judged by the gates within `reach`. They are smooth if their levels bend by less than this. [simulation] */
  run: { reach: 3, leastGates: 4, withinDb: 3, bendDb: 0.9, leastWidthMps: 0.2, marginAtNoise: 0.4 },
  /** An echo is a speck if no gate near it comes within this of its level, and a line if it is narrower than this. [judgement] */
  speckDb: 12,
  lineMps: 0.2,
  /** A narrower one than this may be a body's. It must stand amid like ones, fit well, and fill this share of the pulses. [simulation] */
  body: { widthMps: 0.55, leastGates: 3, withinDb: 8, leastShare: 0.13 },
  /** Amid interference, a wider echo than this is what the mending of pulses has left. [simulation] */
  widestAmidInterferenceMps: 2.8,
  /** Where gates with no ground have under or over these shares of a variance of Ī², the law is wrong. [simulation] */
  law: { low: 0.75, high: 1.5, witnesses: 4 },
};
