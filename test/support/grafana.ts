/** A dashboard's query as Grafana's PostgreSQL source expands it, with intervals of 10 s. */
export function withoutMacros(sql, radar, fromMs, toMs) {
  const [from, to] = [fromMs, toMs].map((ms) => `'${new Date(ms).toISOString()}'`);
  return sql
    .replace(/\$__timeFilter\((\w+)\)/g, `$1 BETWEEN ${from} AND ${to}`)
    .replace(/\$__timeGroup\((\w+), [^)]+\)/g, 'floor(extract(epoch from $1)/10)*10')
    .replaceAll('$__timeFrom()', from)
    .replaceAll('$__timeTo()', to)
    .replaceAll('$__interval_ms', '10000')
    .replaceAll('${radar:sqlstring}', `'${radar}'`);
}
