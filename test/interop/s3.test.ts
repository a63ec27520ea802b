import {
  DeleteObjectCommand,
  DeleteObjectsCommand,
  ListObjectsV2Command,
  S3Client,
} from '@aws-sdk/client-s3'
import t from 'tap'
import { z } from 'zod'
import { build, listen, XML } from '../helpers.js'

// The SDK takes nothing from this machine's AWS settings, and asks no metadata service.
for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) delete process.env[name]
const nothing = `${t.testdir()}/nothing`
Object.assign(process.env, {
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_CONFIG_FILE: nothing,
  AWS_SHARED_CREDENTIALS_FILE: nothing,
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
})

const namespace = 'http://s3.amazonaws.com/doc/2006-03-01/'
const document = (name, fields) => z.object(fields).meta({ xml: { name, namespace } })
const keys = z.array(z.object({ Key: z.string() }))
const listing = document('ListBucketResult', {
  Name: z.string(),
  KeyCount: z.number(),
  IsTruncated: z.boolean(),
  Contents: z.array(z.object({ Key: z.string(), LastModified: z.date(), Size: z.number() })),
})
const deletion = document('Delete', { Object: keys, Quiet: z.boolean().optional() })
const deleted = document('DeleteResult', { Deleted: keys })

const Bucket = 'files'
const stored = (Key) => ({ Key, LastModified: new Date('2031-04-05T06:07:08Z'), Size: Key.length })

async function connect(t, names) {
  const objects = new Map(names.map((name) => [name, stored(name)]))
  const map = {
    '/{bucket}': {
      schemas: {
        get: { response: listing },
        post: { body: deletion, response: deleted },
      },
      get({ params: { bucket, prefix = '' } }) {
        const Contents = [...objects.values()].filter(({ Key }) => Key.startsWith(prefix))
        return { Name: bucket, KeyCount: Contents.length, IsTruncated: false, Contents }
      },
      post: ({ body }) => ({ Deleted: body.Object.filter(({ Key }) => objects.delete(Key)) }),
    },
    '/{bucket}/{+key}': { delete: ({ params }) => void objects.delete(params.key) },
  }
  const app = await build(t, map, { defaultFormat: XML })
  const client = new S3Client({
    endpoint: await listen(app),
    region: 'us-east-1',
    credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' },
    defaultsMode: 'standard',
    forcePathStyle: true,
    maxAttempts: 1,
  })
  t.teardown(() => client.destroy())
  return { client, objects }
}

const NAMES = ['a.txt', '007', 'docs/R&D <"é">.txt', 'docs/two\r\nlines']

t.test("AWS's S3 client lists many objects, one and none", async (t) => {
  const { client } = await connect(t, NAMES)
  const list = (Prefix?) => client.send(new ListObjectsV2Command({ Bucket, Prefix }))

  const { $metadata: _, ...everything } = await list()
  t.strictSame(everything, {
    Name: Bucket,
    KeyCount: 4,
    IsTruncated: false,
    Contents: NAMES.map(stored),
  })
  t.strictSame((await list('a')).Contents, [stored('a.txt')])
  const none = await list('z')
  t.strictSame([none.KeyCount, none.Contents], [0, undefined])
})

t.test("AWS's S3 client deletes many objects, and one", async (t) => {
  const { client, objects } = await connect(t, [...NAMES, 'x/y z', 'kept'])
  for (const names of [NAMES.slice(1), NAMES.slice(0, 1)]) {
    const Objects = names.map((Key) => ({ Key }))
    const command = new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: false } })
    t.strictSame((await client.send(command)).Deleted, Objects)
  }
  await client.send(new DeleteObjectCommand({ Bucket, Key: 'x/y z' }))
  t.strictSame([...objects.keys()], ['kept'])
})
