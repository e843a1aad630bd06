import type { ServiceContext } from '../../shared/pipeline/runtime/service.js';
import { keepConnected, type MqttAccess, type MqttClient } from '../../shared/system/mqtt.js';
import { OFFLINE, ONLINE, type Prefixes, statusTopicOf } from './names.js';

/** As many as Mosquitto allows. */
const MAX_UNACKNOWLEDGED = 20;
const MAX_WAITING = 10_000;
/** A broker that acknowledges nothing for this long is taken to be gone. */
const STALL_MS = 45_000;
/** The wait for our own status to come back. */
const ECHO_MS = 15_000;

/**
 * Keeps retained messages on a broker. Only the last one for each topic waits, and none waits through an outage:
 * `epoch` then moves on, and the readers say again what is true now.
 */
export class Link {
  /** Counts the times that the broker or Home Assistant may have lost what they were told. */
  epoch = 0;
  private client: MqttClient | undefined;
  private readonly waiting = new Map<string, string>();
  private unacknowledged = 0;
  private stall: NodeJS.Timeout | undefined;
  private echo: NodeJS.Timeout | undefined;
  private readonly broker: { broker: string };
  private readonly disconnect: () => void;

  constructor(
    access: MqttAccess,
    private readonly prefixes: Prefixes,
    private readonly context: Pick<ServiceContext, 'metrics' | 'logger'>,
  ) {
    this.broker = { broker: new URL(access.url).host };
    context.metrics.mqttPublished.inc(this.broker, 0);
    this.forget();
    this.disconnect = keepConnected(access, {
      will: { topic: statusTopicOf(prefixes.own), payload: OFFLINE, qos: 1, retain: true },
      logger: context.logger,
      onConnect: (client) => {
        this.greet(client);
      },
      onDown: () => {
        this.forget();
      },
    });
  }

  get isConnected(): boolean {
    return this.client !== undefined;
  }

  get hasRoom(): boolean {
    return this.isConnected && this.waiting.size < MAX_WAITING;
  }

  /** An empty payload removes what is retained. */
  retain(topic: string, payload: string): void {
    this.waiting.set(topic, payload);
    this.send();
  }

  stop(): void {
    this.disconnect();
    this.forget();
  }

  private greet(client: MqttClient): void {
    const { own, discovery } = this.prefixes;
    const status = statusTopicOf(own);
    this.client = client;
    this.epoch++;
    this.context.metrics.mqttConnected.set(this.broker, 1);
    // MQTT 3.1.1 acknowledges a message that it throws away.
    let hasEchoed = false;
    const warnOfSilence = (): void => {
      if (hasEchoed) return;
      this.context.logger.warn(
        { topic: status },
        'the MQTT broker does not pass our messages on; look at its access rules',
      );
    };
    // After a busy start, what has arrived meanwhile is read first.
    this.echo = setTimeout(() => setImmediate(warnOfSilence), ECHO_MS);
    client.on('message', (topic, payload, { retain: isOld }) => {
      if (isOld || client !== this.client) return;
      if (topic !== status) {
        // Home Assistant says this when it starts.
        if (payload.toString() === ONLINE) this.epoch++;
      } else if (payload.toString() === OFFLINE) {
        // The will of another replica, or of our own last connection.
        this.retain(status, ONLINE);
      } else hasEchoed = true;
    });
    client.subscribe(
      [status, ...(discovery === null ? [] : [statusTopicOf(discovery)])],
      { qos: 1 },
      () => undefined,
    );
    this.retain(status, ONLINE);
  }

  private forget(): void {
    clearTimeout(this.stall);
    this.client = this.stall = undefined;
    clearTimeout(this.echo);
    this.waiting.clear();
    this.unacknowledged = 0;
    this.context.metrics.mqttConnected.set(this.broker, 0);
  }

  private send(): void {
    const { client } = this;
    if (!client) return;
    for (const [topic, payload] of this.waiting) {
      if (this.unacknowledged >= MAX_UNACKNOWLEDGED) return;
      this.waiting.delete(topic);
      this.unacknowledged++;
      this.stall ??= setTimeout(() => client.emit('error', new Error('it acknowledges nothing')), STALL_MS);
      client.publish(topic, payload, { qos: 1, retain: true }, (error) => {
        if (client !== this.client) return;
        if (error) client.emit('error', error);
        else this.acknowledge();
      });
    }
  }

  private acknowledge(): void {
    this.context.metrics.mqttPublished.inc(this.broker);
    if (--this.unacknowledged > 0) this.stall?.refresh();
    else {
      clearTimeout(this.stall);
      this.stall = undefined;
    }
    this.send();
  }
}
