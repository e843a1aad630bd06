import type { Topic } from './topics.js';

// What the stages of this process have encoded, so that the next need neither decode it nor encode it again.
// This rests on no stage changing its input.

const messages = new WeakMap<Buffer, unknown>();
const encodings = new WeakMap<object, Buffer>();

export function remembering<Message extends object>(topic: Topic<Message>): Topic<Message> {
  return {
    ...topic,
    encode(message) {
      const bytes = topic.encode(message);
      messages.set(bytes, message);
      encodings.set(message, bytes);
      return bytes;
    },
    decode: (bytes) => (rememberedMessage(bytes) as Message | undefined) ?? topic.decode(bytes),
  };
}

export const rememberedMessage = (bytes: Buffer): unknown => messages.get(bytes);
export const rememberedBytes = (message: object): Buffer | undefined => encodings.get(message);
