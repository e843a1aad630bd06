import binaryen from 'binaryen';
import { printWat, type Wat } from './wat.js';

/** A module that is checked to need no more of WebAssembly than Node 20 has on any processor. */
export function assemble(text: Wat): binaryen.Module {
  const { BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SignExt } = binaryen.Features;
  const features = [BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SignExt];
  const module = binaryen.parseText(printWat(text));
  // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- The enum's members are bits.
  module.setFeatures(features.reduce<number>((all, feature) => all | feature, 0));
  if (!module.validate()) throw new Error('the rewritten kernel is not valid');
  return module;
}
