// Preloaded into a server that is sent its data TIMERS_SPEED times as fast as in life. Its chores keep pace.
const trueSet = setInterval;
globalThis.setInterval = (work, ms, ...rest) => trueSet(work, ms / Number(process.env.TIMERS_SPEED), ...rest);
