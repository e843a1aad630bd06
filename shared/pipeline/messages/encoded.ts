import type { SectionBytes } from './codec.js';
import { Notes } from './notes.js';
import type { Topic } from './topics.js';

// What the stages of this process have read and encoded, so that the next need not decode it, and none encodes
// again what it only passes on. This rests on no stage changing its input.

const messages = new Notes<Buffer, unknown>();
const encodings = new Notes<object, Buffer>();
const sections: SectionBytes = new Notes();

/** The sections that this process has read or encoded before are copied. */
export function passingOn<Message>(topic: Topic<Message>): Topic<Message> {
  return { ...topic, encode: (message) => topic.encode(message, sections) };
}

export function remembering<Message extends object>(topic: Topic<Message>): Topic<Message> {
  return {
    ...topic,
    encode(message) {
      const bytes = topic.encode(message, sections);
      messages.set(bytes, message);
      encodings.set(message, bytes);
      return bytes;
    },
    decode: (bytes) => (rememberedMessage(bytes) as Message | undefined) ?? topic.decode(bytes, sections),
  };
}

export const rememberedMessage = (bytes: Buffer): unknown => messages.get(bytes);

/** A message that a stage was given, in today's schema. */
export function bytesOf<Message extends object>(topic: Topic<Message>, message: Message): Buffer {
  return encodings.get(message) ?? topic.encode(message, sections);
}
