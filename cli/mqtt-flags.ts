import { type Command, InvalidArgumentError, Option } from 'commander';
import { addFlags } from './connections.js';

export function addMqttFlags(command: Command): Command {
  return addFlags(command, 'MQTT', [
    new Option('--mqtt-url <url>', 'publish the weather, wind and alerts there: mqtt, mqtts, ws or wss'),
    new Option('--mqtt-user <name>', 'log in, with GORELIK_MQTT_PASSWORD or GORELIK_MQTT_PASSWORD_FILE'),
    new Option('--mqtt-ca <file>', 'trust this authority'),
    new Option('--mqtt-cert <file>', 'show this certificate, in PEM'),
    new Option('--mqtt-key <file>', 'its private key'),
    new Option('--mqtt-prefix <topic>', 'begins every topic').argParser(topicStart).default('gorelik'),
    new Option('--mqtt-discovery <topic>', "the prefix of Home Assistant's discovery, or none")
      .argParser(topicStart)
      .default('homeassistant'),
  ]);
}

function topicStart(text: string): string {
  if (!/^(?=.{1,200}$)[\p{L}\p{N}_.-]+(\/[\p{L}\p{N}_.-]+)*$/u.test(text))
    throw new InvalidArgumentError(
      'It must be words of letters, digits, points, hyphens or underscores, with slashes between.',
    );
  return text;
}
