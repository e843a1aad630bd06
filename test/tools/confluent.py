"""Confluent's own Avro classes on gorelik's topics.

confluent.py BROKERS REGISTRY read TOPIC...          prints the values of each topic, as JSON
confluent.py BROKERS REGISTRY copy TOPIC SCHEMA KEY  writes a topic's values to it again, as another radar's
"""
import datetime
import json
import math
import sys

from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

brokers, url, verb, *arguments = sys.argv[1:]
registry = SchemaRegistryClient({"url": url})
EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)


def values_of(topic):
    consumer = Consumer({"bootstrap.servers": brokers, "group.id": "confluent"})
    partition = TopicPartition(topic, 0, OFFSET_BEGINNING)
    consumer.assign([partition])
    count = consumer.get_watermark_offsets(partition, 60)[1]
    messages = [consumer.poll(60) for _ in range(count)]
    consumer.close()
    deserialize = AvroDeserializer(registry)
    return [deserialize(each.value(), SerializationContext(topic, MessageField.VALUE, each.headers())) for each in messages]


def plain(value):
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, list):
        return [plain(each) for each in value]
    if isinstance(value, datetime.datetime):
        return (value - EPOCH) // datetime.timedelta(microseconds=1)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.hex() if isinstance(value, bytes) else value


if verb == "read":
    print(json.dumps([plain(values_of(topic)) for topic in arguments]))
else:
    topic, schema, key = arguments
    serialize = AvroSerializer(registry, open(schema).read())
    producer = Producer({"bootstrap.servers": brokers})
    for value in values_of(topic):
        producer.produce(topic, serialize({**value, "radar": key}, SerializationContext(topic, MessageField.VALUE)), key)
    sys.exit(producer.flush(60))
