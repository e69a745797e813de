export { share, type ShareOptions, type Sharing } from './share.js';
