import { echoKernel } from './echo-kernel.js';

/** Values stray from a normal distribution this often, and then by this many times its spread. */
export interface Strays {
  share: number;
  factor: number;
}

/** Many normal distributions, for finding one value's density under each. */
export class Normals {
  readonly means: Float32Array;
  readonly variances: Float32Array;
  private readonly table: Float32Array;

  constructor(count: number) {
    const padded = 4 * Math.ceil(count / 4);
    this.table = new Float32Array(2 * padded).fill(1);
    this.means = this.table.subarray(0, padded);
    this.variances = this.table.subarray(padded);
  }

  /** By index, until the kernel's next call. A density is 0 from about twelve of the strays' spreads on. */
  densitiesOf(value: number, addedVariance: number, { share, factor }: Strays): Float32Array {
    const { values, exports } = echoKernel();
    values.set(this.table);
    exports.tolerantDensities(this.means.length, value, addedVariance, share, factor);
    return values;
  }
}
