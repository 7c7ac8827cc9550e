// Weiszfeld's step on the globe. It differs from that in the plane in two places: a point's pull is
// stretched, and the mean of the pulls is brought into the plane that touches the sphere at the
// center. The step is then never longer than one by the true arcs, so it lowers the cost as that
// does.
#ifndef SHARDMEANS_WORKER_STEPS_GLOBE_STEP_H_
#define SHARDMEANS_WORKER_STEPS_GLOBE_STEP_H_

namespace shardmeans {

// What the pull of a point is multiplied by, at this squared chord from its center: the arc over
// its shadow on that plane.
double StretchOnGlobe(double squared);

// Moves `mean` along the radius through `center` into that plane. Both are three doubles.
void ToTangentPlane(const char* center, char* mean);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_STEPS_GLOBE_STEP_H_
