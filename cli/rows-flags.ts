import { Option } from 'commander';
import { AMOUNT_PERIODS } from '../shared/results/amounts/amounts.js';

export function amountsOption(): Option {
  return new Option(
    '--amounts <period>',
    'write the precipitation of each period, by kind, in place of the gates',
  ).choices(AMOUNT_PERIODS);
}

export function windsOption(): Option {
  return new Option(
    '--winds',
    'write the wind by height, for each scan or cycle of beams, in place of the gates',
  );
}

export function observationsOption(): Option {
  return new Option('--observations', 'write the weather of each minute in place of the gates');
}

export function eventsOption(): Option {
  return new Option('--events', 'write each spell of precipitation, with its total, in place of the gates');
}
