// Preloaded into gorelik, so that it lives a week in minutes. Its clock goes on by an hour at each SIGUSR2. Every
// third time, the chores that it does twice a minute or less have a turn, which is far fewer than in life.
const HOUR_MS = 3_600_000;
const SLOW_MS = 30_000;
const [trueNow, trueSet, trueClear] = [Date.now, setInterval, clearInterval];
const chores = new Map();
let hours = 0;
Date.now = () => trueNow() + hours * HOUR_MS;
globalThis.setInterval = (work, ms, ...rest) => {
  const timer = trueSet(work, ms, ...rest);
  if (ms >= SLOW_MS) chores.set(timer, () => work(...rest));
  return timer;
};
globalThis.clearInterval = (timer) => {
  chores.delete(timer);
  trueClear(timer);
};
process.on('SIGUSR2', () => {
  if (++hours % 3 === 0) for (const chore of [...chores.values()]) chore();
});
