#include <stdio.h>

#include <minnorm.h>

int main(void) {
    const double vertices[3][2] = {{1, -1}, {1, 3}, {5, 0}};
    double nearest[2], weights[3];
    minnorm_problem problem;
    minnorm_result result;
    MINNORM_INIT(problem);
    MINNORM_INIT(result);
    problem.vertices.data = vertices;
    problem.vertices.rows = 3;
    problem.vertices.cols = 2;
    result.point = nearest;
    result.weights.values = weights;
    result.weights.capacity = 3;
    if (minnorm_project(&problem, NULL, &result) != MINNORM_OK) {
        fprintf(stderr, "%s\n", minnorm_message());
        return 1;
    }
    printf("%g from (%g, %g), with weights %g %g %g\n", result.distance, nearest[0], nearest[1], weights[0], weights[1], weights[2]);
    return result.status != MINNORM_OPTIMAL;
}
