/** The data that the page carries in the element of this id, as gzipped JSON in base64. */
export async function unpack<Data>(id: string): Promise<Data | null> {
  const base64 = document.getElementById(id)?.textContent;
  if (!base64) return null;
  const packed = new Blob([Uint8Array.from(atob(base64), (character) => character.charCodeAt(0))]);
  return (await new Response(packed.stream().pipeThrough(new DecompressionStream('gzip'))).json()) as Data;
}
