import type { EdgeReport, GaugeCalibration, RadarControl } from '../messages/messages.generated.js';
import { TOPICS } from '../messages/topics.js';
import type { Subscription } from '../transport.js';
import { followTopics } from '../runtime/follow.js';
import type { ServiceContext } from '../runtime/service.js';
import { noControl } from './controls.js';

/** A bound on memory, for senders that make up names. */
const MAX_REPORTS = 10_000;

/** The last word on each radar from its edge, its rain gauge and the operators. Every replica holds all of it. */
export class ControlsAndReports {
  /** The least recently heard first. */
  readonly reports = new Map<string, EdgeReport>();
  readonly controls = new Map<string, { control: RadarControl; appendedMs: number }>();
  readonly calibrations = new Map<string, { calibration: GaugeCalibration; appendedMs: number }>();
  /** When any edge last reported. */
  lastReportUs = 0;

  controlOf(radar: string): RadarControl {
    return this.controls.get(radar)?.control ?? noControl(radar);
  }

  addReport(report: EdgeReport): void {
    this.reports.delete(report.radar);
    this.reports.set(report.radar, report);
    if (this.reports.size > MAX_REPORTS) this.reports.delete(this.reports.keys().next().value ?? '');
    // The server's own clock may have been ahead.
    this.lastReportUs = Math.max(Math.min(this.lastReportUs, Date.now() * 1000), report.receivedUs);
  }

  addControl(control: RadarControl, appendedMs = Date.now()): void {
    this.controls.set(control.radar, { control, appendedMs });
  }

  /** Resolves once it has heard all that the topics hold, and goes on hearing what follows. */
  follow(service: string, context: ServiceContext): Promise<Subscription> {
    return followTopics(service, context, {
      [TOPICS.edges.name]: ({ value }) => {
        this.addReport(TOPICS.edges.decode(value));
      },
      [TOPICS.calibrations.name]: ({ value, appendedMs }) => {
        const calibration = TOPICS.calibrations.decode(value);
        this.calibrations.set(calibration.radar, { calibration, appendedMs });
      },
      [TOPICS.controls.name]: ({ value, appendedMs }) => {
        this.addControl(TOPICS.controls.decode(value), appendedMs);
      },
    });
  }
}
