import type H5wasm from 'h5wasm/node';

/** The HDF5 library, set to throw its errors. It is megabytes long, so it is loaded only for a file that needs it. */
export async function loadH5wasm(): Promise<typeof H5wasm> {
  const { default: h5wasm } = await import('h5wasm/node');
  (await h5wasm.ready).activate_throwing_error_handler();
  return h5wasm;
}
