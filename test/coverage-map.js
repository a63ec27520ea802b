// Coverage counts the framework alone, whichever test exercises it.
export default () => ['lib/**/*.ts', 'plugins/**/*.ts']
