// Sensitivity time control: a receiver whose gain is turned down at short range.

const MAX_POINTS = 32;
const PAIR = /^\s*(\d+(?:\.\d+)?)\s*:\s*(-?\d+(?:\.\d+)?)\s*$/;
const LIMITS = { rangeM: 1e6, lossDb: 150, characters: 512 };

interface Point {
  rangeM: number;
  lossDb: number;
}

/** From text such as 100:30,1500:0. Null if it is not such pairs, in rising range. */
export function parseStc(text: string): Point[] | null {
  if (text.length > LIMITS.characters) return null;
  const points = text.split(',').map((pair) => {
    const [, rangeM = NaN, lossDb = NaN] = (PAIR.exec(pair) ?? []).map(Number);
    return { rangeM, lossDb };
  });
  const isSound = points.every(
    ({ rangeM, lossDb }, index) =>
      rangeM > (index === 0 ? 0 : points[index - 1].rangeM) &&
      rangeM <= LIMITS.rangeM &&
      Math.abs(lossDb) <= LIMITS.lossDb,
  );
  return isSound && points.length >= 2 && points.length <= MAX_POINTS ? points : null;
}

/** A radar asks for the same text gate after gate. */
let last: { text: string; points: Point[] | null } | undefined;

/** The gain that the receiver lacks at a range. Between its points it is a power of range, as most STC is. */
export function stcLossDb({ stcDb: text }: { stcDb?: string | null }, rangeM: number): number {
  if (!text) return 0;
  if (last?.text !== text) last = { text, points: parseStc(text) };
  const { points } = last;
  if (!points) return NaN;
  const next = points.findIndex((point) => point.rangeM > rangeM);
  if (next <= 0) return points[next === 0 ? 0 : points.length - 1].lossDb;
  const [near, far] = [points[next - 1], points[next]];
  const along = Math.log(rangeM / near.rangeM) / Math.log(far.rangeM / near.rangeM);
  return near.lossDb + along * (far.lossDb - near.lossDb);
}
