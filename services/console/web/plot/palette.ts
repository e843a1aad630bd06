import { useLayoutEffect, useState } from 'preact/hooks';

/** Mostly Okabe and Ito's colours, which stay apart for colour-blind readers. */
const LIGHT = {
  text: '#1c2430',
  faint: '#5b6675',
  paper: '#ffffff',
  unmeasured: '#e9dfc8',
  absent: '#b9bec6',
  pending: '#d9d0f0',
  blue: '#0072b2',
  orange: '#e69f00',
  green: '#009e73',
  red: '#d55e00',
  sky: '#56b4e9',
  hail: '#3d1160',
  clutter: '#4d4d4d',
  critical: '#c4001a',
  warning: '#b45f00',
  sea: '#dfe9f0',
  land: '#f7f6f1',
  coast: '#8fa3b3',
  border: '#a79f94',
};
const DARK: typeof LIGHT = {
  ...LIGHT,
  text: '#e4e8ee',
  faint: '#a3adbb',
  paper: '#12171e',
  unmeasured: '#7d6f4a',
  absent: '#4d545e',
  pending: '#43386b',
  blue: '#2b8fd0',
  hail: '#ff4fd8',
  clutter: '#cfcfcf',
  critical: '#ff6b7a',
  warning: '#ffb454',
  sea: '#16222e',
  land: '#252b31',
  coast: '#4f6578',
  border: '#6a655d',
};

const darkness = matchMedia('(prefers-color-scheme: dark)');

/** The colours of what is painted on a canvas, where the style sheet does not reach. */
export const ink = (): typeof LIGHT => (darkness.matches ? DARK : LIGHT);

/** Renders again when the system changes between light and dark. */
export function useColourScheme(): 'light' | 'dark' {
  const [isDark, setDark] = useState(darkness.matches);
  useLayoutEffect(() => {
    darkness.addEventListener('change', ({ matches }) => {
      setDark(matches);
    });
  }, []);
  return isDark ? 'dark' : 'light';
}

/** Liquid is blue or green, freezing is warm, and ice is pale or purple. */
export const kindColours = (): Record<string, string> => ({
  none: ink().paper,
  drizzle: '#5fc9a8',
  rain: ink().blue,
  freezing_drizzle: ink().orange,
  freezing_rain: ink().red,
  rain_snow: '#cc79a7',
  snow: '#b5e3fa',
  graupel: '#8f7fd6',
  hail: ink().hail,
  undetermined: ink().unmeasured,
});

/** The same colours from a table, since a plot asks for a hundred thousand. */
export function tabled(colourAt: (share: number) => string): (share: number) => string {
  const table = Array.from({ length: 128 }, (_, index) => colourAt(index / 127));
  return (share) => table[Math.round(127 * Math.min(1, Math.max(0, share)))];
}
