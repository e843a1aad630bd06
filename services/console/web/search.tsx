import type { VNode } from 'preact';
import { move } from './state/place.js';

/** Letters that Unicode does not take apart into a plain one and an accent. */
const LETTERS: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
};

const wordsOf = (text: string): string[] =>
  text
    .toLowerCase()
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[ßæœøłđðþı]/g, (letter) => LETTERS[letter])
    .split(/[^\p{L}\p{N}]+/u);

/** Whether each word of the search is in one of the texts, whatever their accents and punctuation. */
export function isFound(find: string | undefined, texts: string[]): boolean {
  const plain = texts.map((text) => wordsOf(text).join(''));
  return wordsOf(find ?? '').every((word) => plain.some((text) => text.includes(word)));
}

export function Search({ find, hint }: { find: string | undefined; hint: string }): VNode {
  return (
    <label class="search">
      Find{' '}
      <input
        type="search"
        placeholder={hint}
        value={find ?? ''}
        onInput={({ currentTarget }) => {
          move({ find: currentTarget.value, site: undefined }, false);
        }}
      />
    </label>
  );
}
