-- Set once a dwell comes for ten minutes whose own have expired, until they are all there again.
ALTER TABLE summaries ADD COLUMN has_outlived_dwells boolean NOT NULL DEFAULT false;

-- When a newest dwell that was dated ahead was stored, since its own time does not tell its age. Else NULL.
ALTER TABLE radars ADD COLUMN written_at timestamptz;
UPDATE radars SET written_at = now() WHERE time > now();

-- The last time that retention believed, and how long it has since run with a clock that is far ahead of that.
CREATE TABLE retention_clock (
  is_only_row boolean PRIMARY KEY DEFAULT true CHECK (is_only_row),
  written_at timestamptz NOT NULL,
  doubted_s real NOT NULL
);
