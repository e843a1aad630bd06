// ESLint holds the rules on which folder may import which. This adds what needs the whole graph.
export default {
  forbidden: [{ name: 'no-cycle', severity: 'error', from: {}, to: { circular: true } }],
  options: { tsPreCompilationDeps: true, doNotFollow: 'node_modules', exclude: '\\.(test|plain)\\.ts$' },
};
