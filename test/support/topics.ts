import { createKafka, createPartitioner } from '../../shared/pipeline/kafka/client.js';
import { visitHistory } from '../../shared/pipeline/kafka/history.js';
import { createLogger } from '../../shared/system/logger.js';

const kafkaAt = (brokers) =>
  createKafka({ brokers: brokers.split(','), ssl: false, sasl: null }, createLogger('silent'));

export async function withAdmin(brokers, use) {
  const kafka = kafkaAt(brokers);
  const admin = kafka.admin();
  await admin.connect();
  try {
    return await use(admin, kafka);
  } finally {
    await admin.disconnect();
  }
}

/** What a topic holds, as the broker has it. */
export async function recordsIn(brokers, prefix, topic) {
  const records = [];
  await withAdmin(brokers, (admin, kafka) =>
    visitHistory(kafka, admin, `${prefix}.${topic}`, 0, (record) => void records.push(record)),
  );
  return records;
}

export async function produce(brokers, topic, message) {
  const producer = kafkaAt(brokers).producer({ createPartitioner });
  await producer.connect();
  await producer.send({ topic, messages: [message] });
  await producer.disconnect();
}
