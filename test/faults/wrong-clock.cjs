// Preloaded into gorelik, whose clock is then a year ahead from one SIGUSR2 to the next, or from the start with CLOCK_IS_WRONG.
const YEAR_MS = 31_536_000_000;
const trueNow = Date.now;
let isWrong = !!process.env.CLOCK_IS_WRONG;
Date.now = () => trueNow() + (isWrong ? YEAR_MS : 0);
process.on('SIGUSR2', () => (isWrong = !isWrong));
