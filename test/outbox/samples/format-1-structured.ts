const id = '9e8f7a6b-5c4d-4e3f-a2b1-0c9d8e7f6a03';

/** An item as a structured storage, such as IndexedDB, holds it in format 1. Never edit this. */
export const structuredSample: [id: string, record: unknown][] = [
  [
    `halflife-outbox:"app":"ann":item:${id}`,
    {
      format: 1,
      id,
      order: 1790000002000000,
      mark: 0,
      name: 'visit.photo',
      input: { id: 'v2', photo: new Blob(['pixels'], { type: 'image/png' }) },
      touches: ['v2'],
    },
  ],
  [
    `halflife-outbox:"app":"ann":status:${id}`,
    '{"format":1,"stamp":1790000006000000,"state":"waiting","attempted":true,"failures":2,"strikes":0,"failedAt":1790000006000,"backOff":2000,"retryAfter":0,"error":{"name":"TypeError","message":"Failed to fetch"}}',
  ],
];
