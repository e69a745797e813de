import { createRoot } from 'react-dom/client';
import { Name } from './example';

createRoot(globalThis.document.getElementById('root')).render(<Name id={7} />);
